;;;; The requests that are running, and how they are stopped.

(in-package "LISPMUX-AGENT")

(defconstant +typed+ 0 "The id of what is typed at the terminal.")
(defconstant +early-interrupts+ 64 "Most are for requests that have ended, so only the latest are kept.")

(defstruct request
  id                                    ; NIL while a typed form is being read
  each debug breaks (setup *setup*)
  conclude                              ; called with the request and its outcome
  thread live interrupted resumed
  ports pipes processes
  input source (news (sb-thread:make-semaphore))
  (forms 0) values pictures module truncated lasting outlines rebound
  warnings (library-warnings 0)
  compile-errors last-fault)            ; the compiler's errors, each with its warning, and its last grave warning

(defvar *running* nil "The request that this thread runs and can leave by a throw.")
(defvar *escaped* nil "A request that left its debugger level, and whose id the resumed one takes over.")
(defvar *program* nil "The request that runs a program, while one does.")
(defvar *exiting* nil)
(defvar *repl-thread* (sb-thread:main-thread))
(defvar *live* '())
(defvar *interrupted-early* '())
(defvar *requests-lock* (sb-thread:make-mutex :name "lispmux requests"))

(define-condition refusal (error)
  ((type :initarg :type :reader refusal-type)
   (message :initarg :message :reader refusal-message))
  (:documentation "An error of lispmux's own, which has no backtrace and opens no debugger."))

(defun refuse (type control &rest arguments)
  ;; Not ERROR: the user's handlers have no business with it.
  (invoke-debugger (make-condition 'refusal :type type :message (format nil "~?" control arguments))))

(defun typed-p (request)
  (member (request-id request) '(nil #.+typed+)))

(defun find-request (id)
  (find id *live* :key #'request-id))

(defun open-request (request)
  (with-lock (*requests-lock*)
    (push request *live*)
    (setf (request-live request) t
          (request-interrupted request) (member (request-id request) *interrupted-early*))
    request))

(defun close-request (request)
  (with-lock (*requests-lock*)
    (setf *live* (remove request *live*)
          (request-live request) nil))
  (announce request))

(defun announce (request)
  "Wakes the threads that wait for REQUEST's input or source."
  (sb-thread:signal-semaphore (request-news request)))

(defun await (request predicate)
  (loop until (funcall predicate) do (sb-thread:wait-on-semaphore (request-news request)))
  (announce request))

(defun stop (request outcome)
  "Unwinds REQUEST. OUTCOME is a plist for its reply, or a function to go on with."
  (throw request outcome))

(defun stop-if-interrupted ()
  (let ((request *running*))
    (when (and request (shiftf (request-interrupted request) nil))
      (end-processes request)
      (stop request '(:status :interrupted)))))

(defun interrupt (id)
  "The flag is the request's own, so a signal that comes late finds nothing to stop."
  (with-lock (*requests-lock*)
    (let ((request (find-request id)))
      (cond (request
             (setf (request-interrupted request) t)
             (when (request-thread request)
               (handler-case (sb-thread:interrupt-thread (request-thread request) #'stop-if-interrupted)
                 (sb-thread:interrupt-thread-error ()))))
            ((/= id +typed+)
             (push id *interrupted-early*)
             (let ((last (nthcdr +early-interrupts+ *interrupted-early*)))
               (when last (setf (rest last) '()))))))))

(defun run (request function)
  "Calls FUNCTION as REQUEST, and gives the outcome."
  (let ((outcome (catch request
                   (let ((*running* request))
                     (setf (request-thread request) sb-thread:*current-thread*)
                     (stop-if-interrupted)
                     (sb-sys:with-interrupts (funcall function))
                     '(:status :ok)))))
    (if (functionp outcome) (run request outcome) outcome)))

(defun aborted (request)
  "The outcome of an ABORT restart, which is no failure when it was chosen in the debugger."
  (setf (request-values request) '())
  (if (request-resumed request)
      '(:status :ok :aborted t)
      '(:status :error :aborted t :error (:type "ABORT" :message "The evaluation was aborted." :backtrace #()))))

(defun conclude (request outcome)
  (when *forked* (sb-ext:exit :code (if (eq (getf outcome :status) :ok) 0 1) :abort t))
  (close-request request)
  (funcall (request-conclude request) request outcome))

(defun perform (request function)
  "Runs REQUEST and concludes it, unless it leaves for an outer debugger level."
  (let ((outcome nil))
    (sb-sys:without-interrupts
      (unwind-protect (setf outcome (sb-sys:allow-with-interrupts (run request function)))
        (cond (outcome (conclude request outcome))
              (*exiting*)
              ((not (eq sb-thread:*current-thread* *repl-thread*)) (conclude request (aborted request)))
              ((request-live request) (close-request request) (setf *escaped* request)))))))

(defun resume (request)
  "Has REQUEST go on under the id of the one that escaped."
  (let ((heir (shiftf *escaped* nil)))
    (setf (request-id request) (request-id heir)
          (request-each request) (request-each heir)
          (request-resumed request) t
          (request-input request) '()
          (request-warnings request) '())
    (open-request request)))
