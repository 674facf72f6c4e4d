;;;; What becomes of an unhandled condition; debugger levels, frames and restarts.

(in-package "LISPMUX-AGENT")

(defstruct level
  request                               ; the one that waits to be resumed
  failure calls restarts package)

(defvar *level* nil "The innermost. Never bound, so that questions see it from their threads.")
(defvar *started* nil "True once the init files are done with.")

(defun run-bound-hooks (condition)
  "A hook that the code binds around itself is part of the program; a global one is for the terminal."
  (dolist (variable '(sb-ext:*invoke-debugger-hook* *debugger-hook*))
    (unless (eq (symbol-value variable) (sb-ext:symbol-global-value variable))
      (let ((hook (symbol-value variable)))
        (when hook (progv (list variable) '(nil) (funcall hook condition hook)))))))

(defun open-level-quietly (condition)
  (with-private ((*debug-condition* condition)
                 (*debug-restarts* (compute-restarts condition))
                 (*in-the-debugger* t)
                 (*suppress-frame-print* t))
    (funcall *debug-loop-fun*)))

(defun skip-init-file (condition top)
  (format *error-output* "~&; lispmux: an error in an init file or option: ~A~%" (message-of condition))
  (report-failure condition top)
  (abort condition))

(defun programs-thread-p ()
  (and *program* (eq *owner* *program*) (not *forked*)))

(defun intercept-debugger (invoke-debugger condition)
  (when (and (programs-thread-p) (not (typep condition 'refusal)))
    (funcall invoke-debugger condition))
  (let* ((top (resolve-stack-top-hint))
         (request *running*)
         (main (and (sb-thread:main-thread-p) (not *guest*)))
         ;; A debugger level in what is left of the stack would kill the process.
         (unwind (or (typep condition 'refusal)
                     (sbcl-named-p (type-of condition) '("CONTROL-STACK-EXHAUSTED" "BINDING-STACK-EXHAUSTED")))))
    (with-private ((*stack-top-hint* top))
      (sb-sys:with-deadline (:seconds nil :override t)
        (unless (or unwind (if request (typed-p request) (and main *started*)))
          (run-bound-hooks condition))
        (cond (*forked*
               (format *error-output* "~&Unhandled ~A in a forked child: ~A~%" (type-name condition) (message-of condition))
               (sb-ext:exit :code 1 :abort t))
              ((and (null request) (not main))
               (report-failure condition top)
               (sb-thread:abort-thread))
              ((null request)
               (cond ((not *started*) (skip-init-file condition top))
                     ((not (have "debugger")) (report-failure condition top) (throw 'top-level nil))))
              (unwind (fail request condition top))
              ((and (typed-p request) (have "debugger")))
              ((typep condition 'sb-sys:interactive-interrupt)
               (setf (request-interrupted request) t)
               (stop-if-interrupted))
              ((and (have "debugger") (or (request-debug request) (and (request-breaks request) (break-p condition))))
               (open-level-quietly condition))
              (t (fail request condition top)))
        (funcall invoke-debugger condition)))))

(defun restart-summaries (level)
  (map 'vector (lambda (restart) (list :name (symbol-name (restart-name restart)) :description (message-of restart)))
       (level-restarts level)))

(defun call-in-level (function)
  "Suspends the running request, and calls FUNCTION as a debugger level for the native debugger's condition."
  (let* ((request *running*)
         (condition *debug-condition*)
         (calls (capture-calls condition *current-frame*))
         (level (make-level :request request :failure (failure condition calls)
                            :calls (remove-if #'call-hidden calls)
                            :restarts *debug-restarts* :package *package*))
         (restarts (restart-summaries level))
         (outer *level*))
    (sb-sys:without-interrupts
      (unwind-protect
           (let ((*running* nil)
                 (sb-sys:*allow-with-interrupts* t))
             (setf *level* level)
             (when request
               (conclude request `(:status :debugging :error (:restarts ,restarts ,@(level-failure level)))))
             (sb-sys:with-interrupts (funcall function)))
        (setf *level* outer)
        (when (and *escaped* request (request-id request))
          (resume request))))))

(defun current-level ()
  (or *level* (refuse "wrong-state" "The session is not in the debugger. Evaluate with --debug to stay there on an error.")))

;;; Frames

(defun level-frame (number)
  "NIL for frame 0 of a level that has none of the user's."
  (let* ((calls (level-calls (current-level)))
         (call (nth number calls)))
    (cond (call (call-frame call))
          ((plusp number)
           (refuse "usage" "There is no frame ~D: they go from 0 to ~D." number (max 0 (1- (length calls))))))))

(defun frame-variables (frame)
  "Those that have a value where FRAME stands."
  (let ((variables '()))
    (when (and frame (debug-var-info-available (frame-debug-fun frame)))
      (dolist (variable (ambiguous-debug-vars (frame-debug-fun frame) ""))
        (when (and (debug-var-symbol variable)
                   (eq (debug-var-validity variable (frame-code-location frame)) :valid))
          (push variable variables))))
    (nreverse variables)))

(defun frame-package (number)
  "The package in which the frame's variables need no prefix."
  (let ((package (level-package (current-level)))
        (symbols (mapcar #'debug-var-symbol (frame-variables (level-frame number)))))
    (or (loop for symbol in symbols
              unless (eq (find-symbol (symbol-name symbol) package) symbol)
                do (unless (sbcl-symbol-p symbol) (when (symbol-package symbol) (return (symbol-package symbol)))))
        package)))

(defun frame-evaluator (number)
  (let ((frame (level-frame number)))
    (if (frame-variables frame)
        (lambda (form) (eval-in-frame frame form))
        #'evaluate-form)))

(defun frame-locals (frame)
  (map 'vector (lambda (variable)
                 (list :name (symbol-name (debug-var-symbol variable))
                       :value (brief (debug-var-value variable frame))))
       (frame-variables frame)))

;;; Operations

(defun show-level ()
  (let* ((level (current-level))
         (*package* (level-package level))
         (condition (copy-list (level-failure level))))
    (remf condition :backtrace)
    (stop *running*
          (list :status :ok :condition condition :restarts (restart-summaries level)
                :frames (map 'vector (lambda (frame call) (list* :locals (frame-locals (call-frame call)) frame))
                             (getf (level-failure level) :backtrace) (level-calls level))))))

(defun chosen-restart (choice)
  (let ((restarts (level-restarts (current-level))))
    (or (if (and (plusp (length choice)) (every #'digit-char-p choice))
            (nth (min (parse-integer choice) (length restarts)) restarts)
            (find (subseq choice (1+ (or (position #\: choice :from-end t) -1))) restarts
                  :key #'restart-name :test #'string-equal))
        (refuse "not-found" "There is no restart ~A. Choose a number from 0 to ~D, or one of: ~{~(~A~)~^, ~}."
                choice (1- (length restarts))
                (remove-duplicates (remove nil (mapcar #'restart-name restarts)) :from-end t)))))

(defun invoke-chosen-restart ()
  (let ((restart (chosen-restart (field "restart")))
        (*package* (frame-package 0))
        (arguments '()))
    (cond ((field "value")
           (map-origins (lambda (*origin*)
                          (setf arguments (multiple-value-list (funcall (frame-evaluator 0) (origin-form *origin*)))))
                        (field "value") '())
           (apply #'invoke-restart restart arguments))
          (t (invoke-restart-interactively restart)))))

(defun abort-level ()
  (let ((request (level-request (current-level))))
    (if request
        (stop request '(:status :ok :aborted t))
        (throw 'top-level nil))))
