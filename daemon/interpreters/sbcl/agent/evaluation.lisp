;;;; Reading and running a request's forms.

(in-package "LISPMUX-AGENT")

(defun read-origin (stream text position)
  "Reads the next form of TEXT, which STREAM is at POSITION of. Gives NIL at the end."
  (let* ((start (file-position stream))
         (*known-position*
           (lambda (condition)
             (let ((read (subseq text start (file-position stream))))
               (advance position read
                        (if (typep condition 'reader-error)
                            (last-token-start read)
                            (subform-start read 0 '()))))))
         (package *package*)
         (form (handler-bind ((end-of-file
                                (lambda (condition)
                                  (when (eq (stream-error-stream condition) stream)
                                    (refuse "END-OF-FILE" "The code ends inside this form: a closing ~
                                                           parenthesis, quote or |# is missing.")))))
                 (read-preserving-whitespace stream nil stream))))
    (unless (eq form stream)
      (make-origin :id (field "id") :position position :text (subseq text start (file-position stream))
                   :form form :package package :readtable *readtable*))))

(defun last-token-start (text)
  "The reader fails once it has passed the token, or on the character, that is at fault."
  (let ((end (length (string-right-trim '(#\Space #\Newline #\Tab) text))))
    (max 0 (min (1- end) (1+ (or (position-if #'token-end-p text :end end :from-end t) -1))))))

(defun debugging-lexenv ()
  "With `debug`, the code keeps its local variables for the debugger to show."
  (when (and (request-debug *running*) (have "policy") (< (policy-quality *policy* 'debug) 2))
    (with-private ((*policy* (process-optimize-decl `(optimize (debug 2) (,(private 'preserve-single-use-debug-variables) 3)
                                                               (,(private 'insert-debug-catch) 0))
                                                    *policy*)))
      (make-null-lexenv))))

(defvar *plain-eval* (fdefinition 'eval) "EVAL before it was wrapped.")

(defun evaluate-form (form)
  "Evaluates FORM, which is or is part of that of *ORIGIN*, as LOAD does, but so that SBCL remembers the origin."
  (with-private ((*source-info* (source-info-of (origin-form *origin*)))
                 (*source-plist* (origin-plist *origin*))
                 (*source-paths* (make-hash-table :test 'eq)))
    (find-source-paths (origin-form *origin*) 0)
    (call-failing-on-compile-errors
     (lambda () (if (have "origins") (eval-tlf form 0 (debugging-lexenv)) (funcall *plain-eval* form))))))

(defun evaluate-origin (*origin* form evaluator)
  "Gives the values as a list."
  (loop (with-simple-restart (retry "Evaluate this top-level form again.")
          (notice-asdf)
          (return (multiple-value-list (funcall evaluator form))))))

(defun map-origins (function text position &key limit starts)
  "Calls FUNCTION on each form of TEXT as it is read: up to LIMIT of them, or those at the offsets STARTS."
  (let ((stream (make-string-input-stream text)))
    (flet ((next ()
             (let ((origin (read-origin stream text position)))
               (when origin
                 (setf position (advance position (origin-text origin)))
                 (funcall function origin)
                 t)))
           (skip-to (start)
             (setf position (advance position (subseq text (file-position stream) start)))
             (file-position stream start)))
      (when (and (eql 2 (mismatch "#!" text)) (getf position :file))
        (skip-to (or (position #\Newline text) (length text))))
      (if starts
          (dolist (start starts) (skip-to start) (next))
          (loop for count from 0 until (eql count limit) while (next))))))

(defun load-header (text file starts)
  "Runs the imports and definitions of the forms of FILE at the offsets STARTS."
  (flet ((load-origin (origin) (evaluate-origin origin (lasting-part (origin-form origin)) #'evaluate-form)))
    (call-in-file file (lambda ()
                         (call-as-load (lambda () (map-origins #'load-origin text (list :file file) :starts starts)))))))

(defun show-values (request values)
  "Makes VALUES those of REQUEST's reply; or prints them, if it was typed or resumed by typing."
  (if (typed-p request)
      (dolist (value values) (fresh-line) (prin1 value))
      (setf (request-pictures request) (pictures-in values)
            (request-values request)
            (loop for value in values
                  collect (multiple-value-bind (text cut) (printed value)
                            (when cut (setf (request-truncated request) t))
                            text)))))

(defun outlines-of-origin (origin)
  "Those of a form that has just run. Without a file, only one that defines something has any."
  (let ((file (getf (origin-position origin) :file)))
    (when (or file (watch-expansions *watch*))
      (need "outline")
      (let ((outlines (outlines-of origin)))
        (and (or file (plusp (length (getf (first outlines) :defines))))
             (note-outlines outlines (known-file file)))))))

(defun evaluate-as-compiled (form)
  "What COMPILE-FILE ran must run again when it is sent."
  (when (and (typep form '(cons (eql eval-when) (cons cons))) (proper-list-p (second form))
             (not (intersection '(:execute eval) (second form))))
    (push :execute (second form))))

(defun evaluate-sent (origin form evaluator)
  "Evaluates FORM, which is or is part of one of the request's own. Gives the values as a list."
  (let* ((file (known-file (getf (origin-position origin) :file)))
         (run (find-run file))
         (*origin* origin))
    (flet ((evaluate () (evaluate-origin origin form evaluator)))
      (when (and run (run-compiled run)) (evaluate-as-compiled form))
      (cond ((and (field "sync") (call-of-p form '("DEFSYSTEM")) (proper-list-p form))
             (systems 'evaluate-system-definition (second form) #'evaluate))
            ((or file (field "replay") (field "sync"))
             (need "structures")
             (call-redefining form file #'evaluate))
            (t (evaluate))))))

(defun evaluate-request (text position evaluator &optional before-last)
  "Evaluates the request's own TEXT in *PACKAGE*. BEFORE-LAST is called with a form that may never end."
  (let ((request *running*)
        (replay (number-field "replay"))
        (offset 0)
        (values '()))
    (flet ((evaluate (origin)
             (let* ((form (origin-form origin))
                    (lasting (lasting-part form :expand replay))
                    (package *package*)
                    (*watch* (begin-watch)))
               (when (field "home")
                 (let ((*origin* origin)) (provide-for form)))
               (incf offset (length (origin-text origin)))
               (when (and before-last (main-loop-p form (find #\( text :start offset)))
                 (funcall before-last origin))
               (unwind-protect (cond ((not replay) (setf values (evaluate-sent origin form evaluator)))
                                     (lasting (evaluate-sent origin lasting evaluator)))
                 (when (expands-to-lasting-p form) (setf (request-lasting request) t)))
               (setf (request-outlines request) (revappend (outlines-of-origin origin) (request-outlines request)))
               (incf (request-forms request))
               (when lasting (setf (request-lasting request) t))
               (setf (request-module request) *package*)
               (when (and (field "move") (not (eq package *package*)))
                 (setf *current-package* *package*))
               (when (request-each request)
                 (show-values request values)
                 (send :type :values :id (request-id request) :values (as-array (request-values request))
                       :pictures (request-pictures request))))))
      (setf (request-module request) *package*)
      (when (and (field "home") (eq *package* *top-level*))
        (provide-uiop text))
      (call-in-file (getf position :file) (lambda () (map-origins #'evaluate text position :limit replay)))
      (unless (request-each request) (show-values request values)))))

(defun evaluate-code ()
  (let* ((frame (number-field "frame"))
         (*package* (if (and frame (not (place-name))) (frame-package frame) (place-package)))
         (evaluator (if frame (frame-evaluator frame) #'evaluate-form))
         (position (list :file (field "file") :line (or (number-field "line") 1) :column (or (number-field "column") 1))))
    (flet ((evaluate (form) (if (field "sync") (funcall evaluator form) (sb-ext:interactive-eval form :eval evaluator))))
      (call-with-own-readtable
       (lambda () (call-as-sent (lambda () (evaluate-request (field "code") position #'evaluate))))))
    (when (and (field "whole") (field "file") (not (field "sync")))
      (note-run (known-file (field "file")) (hash-octets (encode (field "code"))) nil))))

(defun load-text (file &optional (evaluator #'evaluate-form))
  "As LOAD does, but the text is the daemon's, which may be unsaved, and the values are kept."
  (let ((text (source-text file))
        (request *running*)
        (finished nil))
    (need "outline")
    (flet ((report (more until)
             (report-file file (revappend (request-outlines request) more) until)))
      (unwind-protect
           (flet ((before-last (origin)
                    (report (unfinished-outlines origin) nil)))
             (call-as-system-would
              (lambda ()
                (call-as-load (lambda () (evaluate-request text (list :file file) evaluator #'before-last)))))
             (setf finished t)
             (note-run (known-file file) (hash-octets (encode text)) nil))
        (unless *exiting*
          (let ((last (first (request-outlines request))))
            (report '() (and (not finished) (list :line (getf last :line 1) :column (1+ (getf last :column 0)))))))
        (setf (request-outlines request) '())))))

(defun load-source ()
  (let ((file (field "file"))
        (*package* *top-level*))
    (if (equalp (pathname-type (native-pathname file)) "asd")
        (systems 'load-system-file file)
        (load-text file))
    (setf (request-lasting *running*) t)))

(defun report-outlines (request)
  (when (request-outlines request)
    (send :type :ran :id (request-id request) :forms (as-array (reverse (shiftf (request-outlines request) '()))))))

(defun reply (request outcome)
  (drain-pipes request)
  (unless (equal (field "op") "load") (report-outlines request))
  (send :type :reply :id (request-id request)
        :status (getf outcome :status)
        :values (as-array (and (eq (getf outcome :status) :ok) (request-values request)))
        :pictures (and (eq (getf outcome :status) :ok) (request-pictures request))
        :forms (request-forms request)
        :module (module-name (or (request-module request) (current-package)))
        :warnings (as-array (standing-warnings request))
        :error (getf outcome :error)
        :truncated (request-truncated request)
        :lasting (request-lasting request)
        :rebound (and (request-rebound request) (as-array (shiftf (request-rebound request) nil)))
        :condition (getf outcome :condition)
        :restarts (getf outcome :restarts)
        :frames (getf outcome :frames)))
